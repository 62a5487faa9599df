using System.Collections.Concurrent;
using System.Reflection;
using System.Runtime.CompilerServices;
using System.Text.Json;
using System.Text.Json.Serialization;
using System.Text.Json.Serialization.Metadata;
using Newtonsoft.Json.Serialization;
using PatchDelta.Model;
using PatchDelta.Serializers;
using PatchDelta.Shapes;
using NewtonsoftProperty = Newtonsoft.Json.Serialization.JsonProperty;
using NewtonsoftSerializer = Newtonsoft.Json.JsonSerializer;

namespace PatchDelta.AspNetCore.Runtime;

/// <summary>
/// The serializer of responses: the contract's own, less each member that a row gave no reading for. Such members are
/// found while the app runs, so it is made anew for each that is new.
/// </summary>
internal static class ResponseJson
{
    private static readonly ConditionalWeakTable<Contract, Made> Serializers = [];

    public static JsonSerializerOptions OptionsOf(SystemTextContract contract) =>
        UnreadMembers.AreAny ? Current(contract, LeavingOut) : contract.Options;

    public static NewtonsoftSerializer SerializerOf(NewtonsoftContract contract) =>
        UnreadMembers.AreAny ? Current(contract, LeavingOut) : contract.Serializer;

    private static TSerializer Current<TContract, TSerializer>(TContract contract, Func<TContract, TSerializer> create)
        where TContract : Contract
        where TSerializer : class
    {
        var count = UnreadMembers.KindCount;
        if (!Serializers.TryGetValue(contract, out var made) || made.KindCount != count)
        {
            made = new Made(count, create(contract));
            Serializers.AddOrUpdate(contract, made);
        }

        return (TSerializer)made.Serializer;
    }

    private static JsonSerializerOptions LeavingOut(SystemTextContract contract)
    {
        var options = new JsonSerializerOptions(contract.Options)
        {
            TypeInfoResolver = contract.Options.TypeInfoResolver!.WithAddedModifier(info => LeaveOut(info, contract)),
        };
        options.MakeReadOnly();
        return options;
    }

    private static NewtonsoftSerializer LeavingOut(NewtonsoftContract contract)
    {
        var serializer = ObjectCopier.CopyShallowly(contract.Serializer);
        serializer.ContractResolver = new Resolver(contract.Serializer.ContractResolver);
        return serializer;
    }

    private static void LeaveOut(JsonTypeInfo info, SystemTextContract contract)
    {
        foreach (var property in info.Properties)
        {
            if (
                property.AttributeProvider is not MemberInfo { Name: var name }
                || !UnreadMembers.MayHave(info.Type, name)
            )
            {
                continue;
            }

            // A condition takes the place of the options' own reasons to leave a member out.
            if (contract.Describe(info.Type).Any(wire => wire.OwnName == name))
            {
                var isWritten = property.ShouldSerialize ?? DefaultCondition(info.Options, property.PropertyType);
                property.ShouldSerialize = (owner, value) => !UnreadMembers.Has(owner, name) && isWritten(owner, value);
            }
        }
    }

    private static Func<object, object?, bool> DefaultCondition(JsonSerializerOptions options, Type type)
    {
        var empty = Array.CreateInstance(type, 1).GetValue(0);
        return options.DefaultIgnoreCondition switch
        {
            JsonIgnoreCondition.WhenWritingNull => (_, value) => value is not null,
            JsonIgnoreCondition.WhenWritingDefault => (_, value) => !Equals(value, empty),
            _ => (_, _) => true,
        };
    }

    private sealed record Made(int KindCount, object Serializer);

    private sealed class Resolver(IContractResolver inner) : IContractResolver
    {
        private readonly ConcurrentDictionary<Type, JsonContract> _contracts = new();

        public JsonContract ResolveContract(Type type) => _contracts.GetOrAdd(type, Resolve);

        private static NewtonsoftProperty LeftOut(NewtonsoftProperty property)
        {
            var copy = ObjectCopier.CopyShallowly(property);
            copy.ShouldSerialize = owner =>
                !UnreadMembers.Has(owner, property.UnderlyingName) && property.ShouldSerialize?.Invoke(owner) != false;
            return copy;
        }

        private JsonContract Resolve(Type type)
        {
            var contract = inner.ResolveContract(type);
            return contract is JsonObjectContract members && members.Properties.Any(MayBeUnread)
                ? HidingContractResolver.With(members, members.Properties.Select(p => MayBeUnread(p) ? LeftOut(p) : p))
                : contract;

            bool MayBeUnread(NewtonsoftProperty property) => UnreadMembers.MayHave(type, property.UnderlyingName);
        }
    }
}
