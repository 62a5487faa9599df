using System.Linq.Expressions;
using PatchDelta.AspNetCore.Setup;
using PatchDelta.Sql;

namespace PatchDelta.AspNetCore;

/// <summary>
/// Configures one PATCH endpoint. Nothing is writable until it is allowed. A mistake stops the app at start-up.
/// </summary>
public sealed class PatchEndpointBuilder<T>
    where T : class
{
    private readonly EndpointSettings _settings;

    internal PatchEndpointBuilder(EndpointSettings settings) => _settings = settings;

    internal EndpointSettings Settings => _settings;

    /// <summary>
    /// Makes <typeparamref name="T"/> a DTO over an entity. Requests, responses, validation and the ETag are the DTO's,
    /// and only the members that change reach the entity.
    /// </summary>
    /// <param name="project">Makes the DTO. It should be the function that your GET uses.</param>
    /// <param name="configure">
    /// Says how the entity is found, and maps members whose names differ. Default: by the key in the route, and by
    /// name.
    /// </param>
    public PatchEndpointBuilder<T> From<TEntity>(
        Func<TEntity, T> project,
        Action<PatchSourceBuilder<T, TEntity>>? configure = null
    )
        where TEntity : class
    {
        ArgumentNullException.ThrowIfNull(project);

        // What a group has said of the same entity, such as its scope, must not be lost.
        var view =
            _settings.DtoMapping?.EntityType == typeof(TEntity)
                ? _settings.DtoMapping
                : new DtoSettings(typeof(TEntity), entity => project((TEntity)entity));
        _settings.DtoMapping = view with { Project = entity => project((TEntity)entity) };
        configure?.Invoke(new PatchSourceBuilder<T, TEntity>(_settings.DtoMapping));
        return this;
    }

    /// <summary>
    /// Chooses among the contexts of <c>options.UseDbContext</c>, where several have the entity's type.
    /// </summary>
    public PatchEndpointBuilder<T> UseDbContext<TContext>()
        where TContext : class => With(s => s.StoreSource = typeof(TContext));

    /// <summary>
    /// Finds the entity; null answers 404. Whatever the loader reads outside the row's lock only identifies the row,
    /// whose columns are then read again under the lock. Default: by the key in the route.
    /// </summary>
    public PatchEndpointBuilder<T> Load(Func<LoadContext<T>, Task<T?>> loader)
    {
        ArgumentNullException.ThrowIfNull(loader);
        return With(s => s.Loader = async call => await loader(new LoadContext<T>(call)).ConfigureAwait(false));
    }

    /// <summary>
    /// Lets clients write these members: whole objects, or nested members such as <c>c => c.Address.Zip</c>.
    /// </summary>
    public PatchEndpointBuilder<T> Allow(params Expression<Func<T, object?>>[] members) =>
        With(s => s.Allowed.AddRange(members));

    /// <summary>
    /// Lets clients write each visible column that has a public setter, but for keys, versions, scopes, and members
    /// that are generated, ignored or <c>[Editable(false)]</c>. A property that is added to the type later becomes
    /// writable too.
    /// </summary>
    public PatchEndpointBuilder<T> AllowAll() => With(s => s.AllowsAll = true);

    /// <summary>As <see cref="AllowAll"/>, less these members.</summary>
    public PatchEndpointBuilder<T> AllowAllExcept(params Expression<Func<T, object?>>[] members) =>
        AllowAll().With(s => s.Excepted.AddRange(members));

    /// <summary>
    /// Allows these nested objects, and lets null clear one although hidden or read-only values go with it. Default:
    /// clearing an object that holds such a value is refused.
    /// </summary>
    public PatchEndpointBuilder<T> AllowClearing(params Expression<Func<T, object?>>[] members) =>
        Allow(members).With(s => s.Clearable.AddRange(members));

    /// <summary>
    /// Lets clients write these members if they meet an authorization policy, which is asked only when one of them
    /// changes.
    /// </summary>
    /// <param name="policy">The policy's name. Its resource is the entity as loaded.</param>
    /// <param name="members">The members.</param>
    public PatchEndpointBuilder<T> AllowWithPolicy(string policy, params Expression<Func<T, object?>>[] members)
    {
        ArgumentException.ThrowIfNullOrEmpty(policy);
        return Allow(members).With(s => s.MemberPolicies.AddRange(members.Select(m => (policy, (LambdaExpression)m))));
    }

    /// <summary>
    /// Keeps the endpoint to the rows that have a value in a column, such as the caller's tenant. Others answer 404. No
    /// client can write the column.
    /// </summary>
    /// <param name="member">The column.</param>
    /// <param name="value">
    /// The request's value, as the member's type or as text. Null or empty text matches no row.
    /// </param>
    public PatchEndpointBuilder<T> Scope(Expression<Func<T, object?>> member, Func<HttpContext, object?> value) =>
        With(s => s.Scopes.Add((Guard.NotNull(member), Guard.NotNull(value))));

    /// <summary>
    /// Keeps the endpoint to the entities that meet a condition, such as not being deleted. It is asked of the entity
    /// as read under its lock, and false answers 404. It does not guard the members that it reads.
    /// </summary>
    public PatchEndpointBuilder<T> Where(Func<T, bool> condition)
    {
        ArgumentNullException.ThrowIfNull(condition);
        return Where((entity, _) => condition(entity));
    }

    /// <inheritdoc cref="Where(Func{T, bool})"/>
    public PatchEndpointBuilder<T> Where(Func<T, HttpContext, bool> condition)
    {
        ArgumentNullException.ThrowIfNull(condition);
        return With(s => s.Conditions.Add((entity, http) => condition((T)entity, http)));
    }

    /// <summary>
    /// Adds changes of the server's own, such as a time stamp. It runs inside <see cref="Patch{T}.SaveAsync"/>, once,
    /// and only if something changes.
    /// </summary>
    public PatchEndpointBuilder<T> BeforeSave(Func<Patch<T>, Task> callback)
    {
        ArgumentNullException.ThrowIfNull(callback);
        return With(s => s.BeforeSave.Add(patch => callback((Patch<T>)patch)));
    }

    /// <inheritdoc cref="BeforeSave(Func{Patch{T}, Task})"/>
    public PatchEndpointBuilder<T> BeforeSave(Action<Patch<T>> callback)
    {
        ArgumentNullException.ThrowIfNull(callback);
        return BeforeSave(patch =>
        {
            callback(patch);
            return Task.CompletedTask;
        });
    }

    /// <summary>
    /// Runs an authorization policy with the entity as its resource: as loaded, and again with the client's changes.
    /// Failing either answers 403.
    /// </summary>
    public PatchEndpointBuilder<T> AuthorizeEntity(string policy)
    {
        ArgumentException.ThrowIfNullOrEmpty(policy);
        return With(s => s.EntityPolicies.Add(policy));
    }

    /// <summary>
    /// Adds a rule on the merged entity. It runs under the row's lock, when something changes and all values have
    /// converted.
    /// </summary>
    public PatchEndpointBuilder<T> Validate(Func<PatchValidation<T>, Task> rule)
    {
        ArgumentNullException.ThrowIfNull(rule);
        return With(s => s.Rules.Add(call => rule(new PatchValidation<T>(call))));
    }

    /// <inheritdoc cref="Validate(Func{PatchValidation{T}, Task})"/>
    public PatchEndpointBuilder<T> Validate(Action<PatchValidation<T>> rule)
    {
        ArgumentNullException.ThrowIfNull(rule);
        return Validate(validation =>
        {
            rule(validation);
            return Task.CompletedTask;
        });
    }

    /// <summary>
    /// Answers 428 to a request with no <c>If-Match</c>. Default: the header is checked if it is sent.
    /// </summary>
    public PatchEndpointBuilder<T> RequireIfMatch() => With(s => s.RequiresIfMatch = true);

    /// <summary>Passes over unknown and hidden members. Default: they are refused.</summary>
    public PatchEndpointBuilder<T> IgnoreUnknownMembers() => With(s => s.IgnoresUnknown = true);

    /// <summary>
    /// Writes an <see cref="AuditEntry"/> with each saved patch, in its transaction: to the app's
    /// <see cref="IAuditSink"/> service if it has one, else as the options say.
    /// </summary>
    public PatchEndpointBuilder<T> Audit() => With(s => s.Audits = true);

    /// <summary>
    /// For an entity that is not in the app's database: there is no connection or lock, and the handler stores
    /// <see cref="Patch{T}.Updated"/> itself. The checks, <c>If-Match</c> among them, run before any lock that the
    /// handler takes, so a concurrent change can be lost. With EF Core, use <c>UseDbContext</c> and
    /// <c>SavedByHandler</c> instead.
    /// </summary>
    public PatchEndpointBuilder<T> WithoutDatabase() => With(s => s.AvoidsDatabase = true);

    private PatchEndpointBuilder<T> With(Action<EndpointSettings> change)
    {
        change(_settings);
        return this;
    }
}
