using System.Linq.Expressions;
using System.Runtime.CompilerServices;
using PatchDelta.AspNetCore.Dtos;
using PatchDelta.AspNetCore.Setup;
using PatchDelta.AspNetCore.Stores;
using PatchDelta.Model;

namespace PatchDelta.AspNetCore;

/// <summary>Configures how the entity of a DTO is found, and how changes to the DTO are applied to it.</summary>
public sealed class PatchSourceBuilder<TDto, TEntity>
    where TDto : class
    where TEntity : class
{
    private readonly DtoSettings _view;

    internal PatchSourceBuilder(DtoSettings view)
    {
        _view = view;
        Entity = new PatchEndpointBuilder<TEntity>(view.Source);
    }

    internal PatchEndpointBuilder<TEntity> Entity { get; }

    /// <inheritdoc cref="PatchEndpointBuilder{T}.Load"/>
    public PatchSourceBuilder<TDto, TEntity> Load(Func<LoadContext<TEntity>, Task<TEntity?>> loader) =>
        With(e => e.Load(loader));

    /// <inheritdoc cref="PatchEndpointBuilder{T}.Scope"/>
    public PatchSourceBuilder<TDto, TEntity> Scope(
        Expression<Func<TEntity, object?>> member,
        Func<HttpContext, object?> value
    ) => With(e => e.Scope(member, value));

    /// <inheritdoc cref="PatchEndpointBuilder{T}.Where(Func{T, bool})"/>
    public PatchSourceBuilder<TDto, TEntity> Where(Func<TEntity, bool> condition) => With(e => e.Where(condition));

    /// <inheritdoc cref="PatchEndpointBuilder{T}.Where(Func{T, bool})"/>
    public PatchSourceBuilder<TDto, TEntity> Where(Func<TEntity, HttpContext, bool> condition) =>
        With(e => e.Where(condition));

    /// <inheritdoc cref="PatchEndpointBuilder{T}.AuthorizeEntity"/>
    public PatchSourceBuilder<TDto, TEntity> AuthorizeEntity(string policy) => With(e => e.AuthorizeEntity(policy));

    /// <summary>
    /// Maps a member of the DTO to a member of the entity. By default, a member is mapped to the one with the same
    /// name.
    /// </summary>
    /// <exception cref="ArgumentException">An expression does not select a property.</exception>
    public PatchSourceBuilder<TDto, TEntity> Map(
        Expression<Func<TDto, object?>> member,
        Expression<Func<TEntity, object?>> target
    ) => Add(new MemberMap(MemberPath.Require(member), MemberPath.Require(target), null));

    /// <summary>
    /// Applies a member's change with your own code, such as a method of the entity. The code runs after the DTO is
    /// validated, and only if the member changes. If it throws, its changes to the entity are undone, and it runs once
    /// more after the other members are applied. If it throws again, the request fails with 422 and an error for that
    /// member.
    /// </summary>
    /// <exception cref="ArgumentException">The expression does not select a property.</exception>
    public PatchSourceBuilder<TDto, TEntity> Map<TValue>(
        Expression<Func<TDto, TValue>> member,
        Action<TEntity, TValue> apply
    )
    {
        ArgumentNullException.ThrowIfNull(apply);
        var isAsyncVoid = apply.Method.IsDefined(typeof(AsyncStateMachineAttribute), inherit: false);
        return Map(member, ValueTask (entity, value) =>
        {
            if (isAsyncVoid)
            {
                throw MappingException.AsyncVoid(MembersOf(member)[0].Name);
            }

            apply(entity, value);
            return default;
        });
    }

    /// <inheritdoc cref="Map{TValue}(Expression{Func{TDto, TValue}}, Action{TEntity, TValue})"/>
    [OverloadResolutionPriority(1)]
    public PatchSourceBuilder<TDto, TEntity> Map<TValue>(
        Expression<Func<TDto, TValue>> member,
        Func<TEntity, TValue, Task> apply
    )
    {
        ArgumentNullException.ThrowIfNull(apply);
        return Map(member, ValueTask (entity, value) => new ValueTask(apply(entity, value)));
    }

    /// <inheritdoc cref="Map{TValue}(Expression{Func{TDto, TValue}}, Action{TEntity, TValue})"/>
    public PatchSourceBuilder<TDto, TEntity> Map<TValue>(
        Expression<Func<TDto, TValue>> member,
        Func<TEntity, TValue, ValueTask> apply
    )
    {
        ArgumentNullException.ThrowIfNull(apply);
        return Map(member, ValueTask (entity, value, _) => apply(entity, value));
    }

    /// <inheritdoc cref="Map{TValue}(Expression{Func{TDto, TValue}}, Action{TEntity, TValue})"/>
    public PatchSourceBuilder<TDto, TEntity> Map<TValue, TResult>(
        Expression<Func<TDto, TValue>> member,
        Func<TEntity, TValue, ValueTask<TResult>> apply
    )
    {
        ArgumentNullException.ThrowIfNull(apply);
        return Map(member, Task (entity, value) => apply(entity, value).AsTask());
    }

    /// <summary>
    /// Maps a member to an action that also gets a <see cref="MapContext"/>, with the request's services and user. Use it for
    /// a method that returns a result instead of throwing: report a failure with <see cref="MapContext.AddError(string)"/>.
    /// </summary>
    /// <param name="member">
    /// The DTO's member, or several as in <c>dto => new { dto.Start, dto.End }</c>. The action runs once if any of them changes.
    /// </param>
    /// <param name="apply">Gets the entity, the new value and the context.</param>
    /// <exception cref="ArgumentException">The expression does not select one or more properties.</exception>
    public PatchSourceBuilder<TDto, TEntity> Map<TValue>(
        Expression<Func<TDto, TValue>> member,
        Action<TEntity, TValue, MapContext> apply
    )
    {
        ArgumentNullException.ThrowIfNull(apply);
        if (apply.Method.IsDefined(typeof(AsyncStateMachineAttribute), inherit: false))
        {
            throw new ArgumentException(
                "The action is 'async void', so it cannot be awaited. Have it return a Task.",
                nameof(apply)
            );
        }

        return Map(member, ValueTask (entity, value, context) =>
        {
            apply(entity, value, context);
            return default;
        });
    }

    /// <inheritdoc cref="Map{TValue}(Expression{Func{TDto, TValue}}, Action{TEntity, TValue, MapContext})"/>
    [OverloadResolutionPriority(1)]
    public PatchSourceBuilder<TDto, TEntity> Map<TValue>(
        Expression<Func<TDto, TValue>> member,
        Func<TEntity, TValue, MapContext, Task> apply
    )
    {
        ArgumentNullException.ThrowIfNull(apply);
        return Map(member, ValueTask (entity, value, context) => new ValueTask(apply(entity, value, context)));
    }

    /// <inheritdoc cref="Map{TValue}(Expression{Func{TDto, TValue}}, Action{TEntity, TValue, MapContext})"/>
    public PatchSourceBuilder<TDto, TEntity> Map<TValue>(
        Expression<Func<TDto, TValue>> member,
        Func<TEntity, TValue, MapContext, ValueTask> apply
    )
    {
        ArgumentNullException.ThrowIfNull(apply);
        var combine = Guard.NotNull(member).Body is NewExpression ? member.Compile() : null;
        var action = new MapAction(
            (entity, value, context) => apply((TEntity)entity, (TValue)value!, context),
            combine is null ? null : dto => combine((TDto)dto)
        );
        Array.ForEach(MembersOf(member), path => Add(new MemberMap(path, null, action)));
        return this;
    }

    /// <inheritdoc cref="Map{TValue}(Expression{Func{TDto, TValue}}, Action{TEntity, TValue, MapContext})"/>
    public PatchSourceBuilder<TDto, TEntity> Map<TValue, TResult>(
        Expression<Func<TDto, TValue>> member,
        Func<TEntity, TValue, MapContext, ValueTask<TResult>> apply
    )
    {
        ArgumentNullException.ThrowIfNull(apply);
        return Map(member, Task (entity, value, context) => apply(entity, value, context).AsTask());
    }

    private static MemberPath[] MembersOf(LambdaExpression selector) =>
        selector.Body is NewExpression { Arguments: [_, ..] members }
            ? [.. members.Select(member => MemberPath.Require(Expression.Lambda(member, selector.Parameters)))]
            : [MemberPath.Require(selector)];

    private PatchSourceBuilder<TDto, TEntity> Add(MemberMap map)
    {
        _view.Maps[map.From.Name] = map;
        return this;
    }

    private PatchSourceBuilder<TDto, TEntity> With(Action<PatchEndpointBuilder<TEntity>> change)
    {
        change(Entity);
        return this;
    }
}
